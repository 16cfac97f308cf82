FROM node:20
WORKDIR /newsroom
COPY . .
RUN npm ci && npx tsc -p apps/sample
USER node
ENV SEAL_KEY_FILE=/home/node/seal.pem
CMD ["node", "--enable-source-maps", "build/sample/main.js"]
