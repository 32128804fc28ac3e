"""Turns what sensors send into readings. Each protocol has a folder.

Each of these imports only from those after it: `supervisor`, which runs each input as a task on
one event loop; `catalogue` and `sources`; the sources' folders, which do not import each other;
`decoding` and `subscriptions`; and `common`, whose `Definition` and `Feed` are the whole
interface.
"""
