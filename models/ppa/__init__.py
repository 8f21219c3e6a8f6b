"""Power purchase agreements: the portfolio, the bill and its risk."""
