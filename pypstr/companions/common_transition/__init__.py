"""Do the switching regressors share one transition?"""
