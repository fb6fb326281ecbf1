"""Threshold searches, written as tracks of a plan and shared by all models."""
