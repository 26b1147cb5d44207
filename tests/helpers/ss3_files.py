"""The files of a made-up Stock Synthesis model. A tag such as `# sexes` marks a line for a test to replace."""

import re

STARTER = """tiny.dat
tiny.ctl
0 # par
0 1 0 0 0
0 # all_priors
1 1
10 # last_phase
0 1 0 -1 -2 0 0.0001
0 # peel
0 1 1 4 1 0
0 0 -1
3.30
"""

FORECAST = """1 2 0.4 0.4
0 0 -2 0 2004 2005 -999 0 -999 0 # years
1 # basis
0 # forecast
"""

DATA = """#C A made-up stock
2001 2006
1 12 # seasons
2
1 # spawning
1 # sexes
4
1 # areas
3
1 -1 1 1 0 LL # LL
1 -1 1 1 0 PS # PS
3 1 1 2 0 Survey#1
-999 1 1 50 0.1 # equilibrium
2001 1 1 100 0.01
2002 1 1 120 0.01
2002 1 1 5 0.01
2003 1 1 140 0.01 # catch
2004 1 1 130 0.01
2005 1 1 110 0.01
2006 1 1 100 0.01
2003 1 2 30 0.01
2006 1 2 40 0.01_#a remark
1999 1 2 777 0.01
-9999 0 0 0 0
1 1 0 0 # index_LL
2 1 0 0
3 0 0 0 # index_survey
2002 7 1 1.2 0.2
2004 7 1 1.0 0.2 # index
2005 7 -1 9.9 0.2
2003 4 3 50 0.3
2006 4 3 40 0.3
2007 4 3 45 0.3
-9999 1 1 1 1
0 # discards
0 # body
2 10 10 100 # population
1
-1 0.001 0 0 0 0 1 # treatment
-1 0.001 0 0 0 0 1 # treatment_PS
-1 0.001 0 0 0 0 1
4
20 40 60 80 # edges
2002 7 1 0 0 20 0 10 20 10 # lengths
2003 7 2 0 0 1 5 3 2 0 # lengths_PS
2005 7 1 0 0 8 0 1 1 2 # lengths_late
-9999 0 0 0 0 0 0 0 0 0
0 # ages
0
0 # environment
0 # sizes
0 # tags
0 0
999
"""

STILL = "0 0 0 0 0 0 0"
CONTROL = f"""0 # wtatage
1 1 # morphs
4 1 1 0
1 1 1 0 # settlement
2
1 1
2000 2000
2004 -1 # design
1
1 1 1 1 1 # generated
2 3 # mortality
1 # growth
0 999 -999 0 # plus
0 0 # spread
1 # maturity
1 1 0 1 # first_mature
0.1 2 0.4 0 0 0 -1 {STILL} # M
10 50 20 0 0 0 -1 {STILL} # L1
50 150 90 0 0 0 -1 {STILL}
0.1 1 0.5 0 0 0 -1 {STILL} # K
0.01 1 0.15 0 0 0 -1 {STILL}
0.01 1 0.1 0 0 0 -1 {STILL} # CV
0 1 2e-05 0 0 0 -1 {STILL}
2 4 3 0 0 0 -1 {STILL}
10 90 50 0 0 0 -1 {STILL} # half
-3 0 -0.2 0 0 0 -1 {STILL} # slope
0 3 1 0 0 0 -1 {STILL}
0 3 0 0 0 0 -1 {STILL} # eggs
0.1 10 1 0 0 0 -1 {STILL} # cohort
0 1 0.5 0 0 0 -1 {STILL} # females
0 0 0 0 0 0 0 0 0 0
3 0 0 # curve
1 15 7 6 2 6 1 {STILL}
0.2 1 0.8 0 0 0 -1 {STILL}
0 2 0.5 0 0 0 -1 {STILL} # sigma
-5 5 0 0 0 0 -1 0 0 0 0 0 1 1 # regime
0 1 0 0 0 0 -1 {STILL} # autocorrelation
-5 5 -0.1 0 0 0 2 # offset
1 2002 2004 2 # deviations
1
-2 3 3 1 # early
2000 2002 2004 2006 0.8 # ramp
0 -5 5 # bounds
0 # read
0.1 -2001 # ballpark
3 4 4 # F
0.001 1 0.05 0 0 0 1
3 1 0 1 0 0
1 1 0 0 0 1 # q
-9999 0 0 0 0 0
-20 5 -7 0 0 0 -1 {STILL} # log_q
-20 5 -3 0 0 0 1 {STILL}
0 1 0.05 0 0 0 -1 {STILL} # extra
1 0 0 0 # length_LL
24 0 0 0
15 0 0 2
0 0 0 0 # age_LL
15 0 0 1
11 0 0 0
20 90 55 0 0 0 2 0 0 0 0 0 2 2 # p1
1 50 10 0 0 0 -1 {STILL} # p2
20 90 40 0 0 0 2 {STILL}
-20 5 -15 0 0 0 -1 {STILL}
0 10 5 0 0 0 3 {STILL}
0 10 6 0 0 0 3 {STILL}
-999 5 -999 0 0 0 -1 {STILL} # p5
-999 5 -999 0 0 0 -1 {STILL} # p6
0 4 0 0 0 0 -1 {STILL}
0 4 4 0 0 0 -1 {STILL} # oldest
20 90 60 0 0 0 2 # block
0 # correlated
0
1 3 0.1
4 1 0.5
4 2 0.5
-9999 1 0
4 1
4 1 1 0.25 1 # lambda
-9999 1 1 1 1
0 # reports
999
"""

OLDER = """2001 2002
2 3 9 1
2 1 2
LL%PS%Survey
-1 0.5 0.25
1 2 1
1 2 # units
0.01 0.01
2 4
70 0
3
10 1 2001 1
20 2 2001 2
30 3 2002 2 # catch
4
1 1 0
2 2 0
3 0 -1
2001 1 1 1.5 0.2
2001 2 1 1.4 0.2
2002 1 2 300 0.1
2002 2 3 40 30
0 0
0 30
1
-1 0.001 0
3
20 40 60
3
2001 1 1 3 0 10 1 0 0 0 1 0
2001 2 1 2 0 30 9 9 9 0 0 5
2002 1 2 0 1 10 1 1 1 0 0 0
0 0 0 1 0
0
0 0
0 0 0
999
ENDDATA
"""

FILES = {"starter.ss": STARTER, "forecast.ss": FORECAST, "tiny.dat": DATA, "tiny.ctl": CONTROL}


def changed(text, **lines):
    """In a replacement, @ stands for the line as it was."""
    for tag, new in lines.items():
        text = re.sub(rf"(?m)^(.*) # {tag}$", lambda found, new=new: new.replace("@", found[1]), text)
    return text


def write(folder, **lines):
    assert all(any(f" # {tag}\n" in text for text in FILES.values()) for tag in lines)
    for name, text in FILES.items():
        (folder / name).write_text(changed(text, **lines))
    return folder
