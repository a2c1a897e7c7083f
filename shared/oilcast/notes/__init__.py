"""What a reader is told beside the numbers: each kind of note, and its one sentence.

A module here holds the kinds of one subject. Code tests a note's `kind` and `fields`, never its
words. The sentences lie below the models because the contract carries notes as text too.
"""
