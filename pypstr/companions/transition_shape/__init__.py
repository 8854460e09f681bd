"""Is the transition logistic or exponential?"""
