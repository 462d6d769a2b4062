/* What the small C hosts share. Audio files are raw floats, one whole channel after another. */
#include <stdio.h>
#include <stdlib.h>

static void require(int condition, const char *complaint)
{
    if (!condition) {
        fprintf(stderr, "%s\n", complaint);
        exit(1);
    }
}

static void *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, path);
    *size = (size_t)ftell(file);
    rewind(file);
    void *bytes = malloc(*size + 1);
    require(bytes && fread(bytes, 1, *size, file) == *size, path);
    fclose(file);
    return bytes;
}

/* Writes each of `rows`, less its first `skip` samples. */
static void write_rows(const char *path, const float *samples, int rows, size_t length, size_t skip)
{
    FILE *file = fopen(path, "wb");
    require(file != NULL, path);
    for (int row = 0; row < rows; row++)
        fwrite(samples + row * length + skip, sizeof(float), length - skip, file);
    require(fclose(file) == 0, path);
}
