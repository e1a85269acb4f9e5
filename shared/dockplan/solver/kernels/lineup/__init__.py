"""A quicker search for small docks whose trucks all share a few products.

There every move disturbs everything, so tracking what changed does not pay. A plan is instead a
line of trucks for each side, each taking the first free door, and is replayed in vector registers.
"""
