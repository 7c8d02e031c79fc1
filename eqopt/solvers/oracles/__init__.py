"""Methods that grow a restricted game by best responses: double oracle and PSRO."""
