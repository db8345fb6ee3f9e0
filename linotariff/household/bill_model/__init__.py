"""A consumer's network bill, as blocks of the linopy model.

A block may misstate a quantity, but never leaves out a true plan, so the model's optimum is a
bound. It is exact unless a charge falls as a peak rises, or a pool's blocks rise unlike each other.
"""
