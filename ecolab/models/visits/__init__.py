"""Repeated visits (Matechou and Argiento 2022): the parts of ``TemporaryEmigration``.

Read ``renewal`` and then ``season`` for the likelihood of one history, ``mixture`` for the posterior, and ``kernel``
for the order of the moves, which are in ``newton``, ``jumps``, ``trades``, ``seating`` and ``levels``.
"""
