"""Build the download, which holds Python and every library. `python3 run.py bundle` runs this.

__main__       the command: freeze, add the licences, pack
viper-qt.spec  PyInstaller's recipe
contents       what goes in and what stays out
entry          the script that the executable runs
icons          the icon in each system's format
licences       the licences of all that went in; notices/ has those that their wheels lack
smoke          a script of its own, which tries a packed bundle without Python on the PATH
"""
