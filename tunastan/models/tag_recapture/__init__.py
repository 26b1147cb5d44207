"""The tag-recapture model. A *cohort* is one age in one year, and each is followed through its quarters alone."""
