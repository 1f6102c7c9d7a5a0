FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
# pip compiles bytecode, without which every start takes several seconds longer.
RUN python -m venv /opt/bondloom \
    && /opt/bondloom/bin/pip install --no-cache-dir --constraint constraints.txt '.[s3]'

FROM python:3.12-slim
COPY --from=build /opt/bondloom /opt/bondloom
RUN useradd --create-home --uid 10001 bondloom \
    && install --directory --owner bondloom --group bondloom /data /data/store /data/inbox /data/config
ENV PATH=/opt/bondloom/bin:$PATH BONDLOOM_STORE=/data/store
USER 10001
WORKDIR /data
CMD ["bondloom", "--help"]
