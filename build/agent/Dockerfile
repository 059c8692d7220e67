# An agent for saved servers. It has no Java, and so no local server. From the root of a clone:
#   npm pack --pack-destination build/agent && docker build -t heddle build/agent
FROM node:22-bookworm-slim

COPY heddle-*.tgz /tmp/
RUN npm install --global --ignore-scripts /tmp/heddle-*.tgz \
  && npm cache clean --force \
  && rm /tmp/heddle-*.tgz \
  && install -d -o node -g node -m 700 /var/lib/heddle

USER node
ENV HEDDLE_HOME=/var/lib/heddle
VOLUME /var/lib/heddle
WORKDIR /var/lib/heddle
EXPOSE 7480

ENTRYPOINT ["heddle"]
# It refuses to start until it is also given --behind-proxy, or --tls-cert and --tls-key.
CMD ["agent", "--listen", "0.0.0.0:7480"]
