"""What several panes use. Nothing here knows a pane or the app."""
