from episweep.tui.cli import main

main(prog_name="episweep")
