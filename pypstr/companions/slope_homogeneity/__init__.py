"""Do the slopes differ between individuals?"""
