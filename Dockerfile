# docker build -t chordnet .
# docker run --init --gpus all --ipc=host -v "$PWD:/data" chordnet train --config paper --data.train songs
# Without --init, a container's first process never gets the signals that make a run save and stop.
FROM python:3.12-slim

# torch.compile needs a C++ compiler. PyTorch's wheels bring their own CUDA libraries.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*

COPY . /src
RUN pip install --no-cache-dir /src

WORKDIR /data
ENTRYPOINT ["chordnet"]
