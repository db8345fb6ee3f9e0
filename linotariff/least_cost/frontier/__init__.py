"""The least-cost tariff under one cap after another."""
