FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/cubefront \
    CUBEFRONT_DATA_DIR=/data

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --system --create-home cubefront \
    && install --directory --owner cubefront /data /var/cache/cubefront

USER cubefront
WORKDIR /data

# Compiled kernels go into the image. On another kind of processor, they compile at the first start.
RUN python -c "from cubefront.warmup import warm_up; warm_up(print)"

EXPOSE 8000
CMD ["cubefront", "serve", "--host", "0.0.0.0"]
