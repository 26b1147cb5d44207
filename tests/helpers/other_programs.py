"""Small made-up files in the formats of other programs."""

VPA = """\
2001 2003
1 4 4 4
1
6
0 0.5 1 1
'toy' 0 0.1
2001 100 80 40 10
2002 90 70 10 40
2003 80 60 30 20
-1
1 1 1 4 6 1 4 'LL'
-1
1 2001 1.2 0.2
1 2002 1 0.2
1 2003 0.8 0.2
-1
1 2001 40 10 8 2
1 2002 40 10 8 2
1 2003 40 10 8 2
-1
-1
2001 1 2 4 8
2002 1 2 4 8
2003 1 2 4 8
-1
"""
ISCAM_DATA = """\
2001 2003 1 3 1 # years, ages and gears
1 # allocation
1 # catch type
0.2 100 0.2 0 1e-5 3 2 0.5
2001 10
2002 12
2003 11
1 3 2 # indices
2001 1.2 1 1 0.5
2002 1.0 1 1 0.5
2003 0.9 1 1 0.5
1 2 1 3 # compositions
2001 1 .5 .3 .2
2002 1 .4 .4 .2
0 # weights
999
"""
ISCAM_CONTROL = """\
7
5 0 10 1 0 0 10
0.8 0.2 1 3 3 5 2
-1.6 -5 0 -1 1 -1.6 0.1
5 0 10 1 0 0 10
5 0 10 1 0 0 10
0.4 0.01 0.99 -1 3 2 2
1 0.01 50 3 4 1 1
6 2 0.5 0 0 -1 0 0 0 1 # selectivity
2001
1 0 0 0 # catchability
0 1 0.2 0.1 1 0 0.2 0.1 1 -1 0.1 3 0.5 1 0
999
"""
BUGS_LIST = """\
list(N = 5, C = c(10, 12, 15, 14, 11), # catch
 I = c(5.0, 4.6, NA, 3.9, 3.8),
 Y = structure(.Data = c(1, 2, 3, 4, 5, 6), .Dim = c(2, 3)))
"""
BUGS_TABLE = "year[]\tC[]\tI[]\n2001\t10\t5.0\n2002\t12\t4.6\n2003\t15\tNA\n2004\t14\t3.9\n2005\t11\t3.8\nEND\n"
OPENBUGS_LOG = """\
model is updating
1000 updates took 2 s
CODA files written
Summary statistics
\t\tmean\tsd\tval2.5pc\tmedian\tval97.5pc\tsample
\tK\t280.0\t60.0\t190.0\t270.0\t420.0\t2000
\tr\t0.29\t0.08\t0.14\t0.28\t0.47\t2000
Deviance information
\tDbar\tDhat\tDIC\tpD\t
total\t10.0\t8.0\t12.0\t2.0
History
"""


def changed(text, *changes):
    """With each old part, which must be there, replaced by the new one that follows it."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text
