FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/cubefront \
    CUBEFRONT_DATA_DIR=/data

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --system --uid 999 --create-home cubefront \
    && install --directory --owner cubefront /var/cache/cubefront \
    && install --directory --owner cubefront --mode 1777 /data

# A number, so that Kubernetes can tell that it is not root. Any other user id works too.
USER 999
WORKDIR /data

# Compiled kernels go into the image, where they need only be read. On another kind of processor they
# compile at the start, and are kept if NUMBA_CACHE_DIR can be written.
RUN python -c "from cubefront.engine.warmup import warm_up; warm_up(print)"

EXPOSE 8000
CMD ["cubefront", "serve", "--host", "0.0.0.0"]
