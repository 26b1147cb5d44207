"""Reads the files of other programs: BUGS, VPA-2BOX and iSCAM."""
