class Model:
    def __init__(self, d, c): self._definition = d
