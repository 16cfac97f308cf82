// No Kafka broker can be installed for the tests. This speaks as much of the protocol as a producer needs, in the
// first version of each request: which versions there are, who leads a topic, and taking messages.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { freePort } from './process.js';

const REQUESTS = { produce: 0, metadata: 3, apiVersions: 18 };
export const KAFKA_ERRORS = { none: 0, notLeader: 6, tooLarge: 10, notEnoughReplicas: 19 };

function integer(bytes, value) {
  const buffer = Buffer.alloc(bytes);
  buffer.writeIntBE(value, 0, bytes);
  return buffer;
}
const short = (value) => integer(2, value);
const int = (value) => integer(4, value);
const string = (text) => [short(Buffer.byteLength(text)), Buffer.from(text)];
const array = (...items) => [int(items.length), items];

/** `answer` gets the value of each message, and returns one of `KAFKA_ERRORS`. */
export async function startKafkaStandIn({ topic, answer }) {
  const port = await freePort();
  const bodies = {
    [REQUESTS.apiVersions]: () => [
      short(0),
      array(...Object.values(REQUESTS).map((key) => [short(key), short(0), short(0)])),
      int(0),
    ],
    [REQUESTS.metadata]: () => [
      array([int(1), string('127.0.0.1'), int(port)]),
      array([short(0), string(topic), array([short(0), int(0), int(1), array(int(1)), array(int(1))])]),
    ],
    // Nest sends one message in a request, and its value, a JSON object, comes last.
    [REQUESTS.produce]: (request) => {
      const code = answer(request.subarray(request.indexOf('{"id":')).toString());
      return array([string(topic), array([int(0), short(code), Buffer.alloc(8)])]);
    },
  };
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => {}));
    let unread = Buffer.alloc(0);
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length - 4 >= unread.readInt32BE()) {
        const request = unread.subarray(4, 4 + unread.readInt32BE());
        unread = unread.subarray(4 + request.length);
        const correlationId = request.subarray(4, 8);
        const response = Buffer.concat(
          [correlationId, bodies[request.readInt16BE()](request)].flat(Infinity),
        );
        socket.write(Buffer.concat([int(response.length), response]));
      }
    });
  });
  const up = () => once(server.listen(port, '127.0.0.1'), 'listening');
  const down = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  await up();
  return { port, up, down };
}
