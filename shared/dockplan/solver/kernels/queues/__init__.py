"""The search that suits every dock.

A plan is a queue of jobs at each door. Times and goods follow from the queues, and a trial move
recomputes only what it disturbs, so its price depends on a queue's length and not on the dock's.
"""
