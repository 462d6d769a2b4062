ALGORITHM: object
