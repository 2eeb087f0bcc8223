"""Optimise while replicas are killed, PostgreSQL crashes and fails over, answers are dropped,
workers vanish, results are corrected and the space is changed. Then check the database against
what everybody was told.
"""
