"""The pages for people: the dashboard at `/` and the API's reference at `/docs`.

They are static and need no token. Whatever they show comes from the public API.
"""
