import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { within } from '../../context/timing/pause.js';
import { beginResponse } from './responses.js';

const HEADERS = {
  'content-type': 'text/event-stream; charset=utf-8',
  // Compression and proxies would hold events back.
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
};

/** A large event goes out in pieces, so that a slow client that keeps reading does not count as stalled. */
const PIECE_BYTES = 64_000;

/** A response of server-sent events that never buffers more than one piece of an event beyond the socket's own limit. */
export class EventStream {
  private readonly response: ServerResponse;
  private readonly ending = new AbortController();
  readonly signal: AbortSignal = this.ending.signal;

  constructor(
    platformResponse: unknown,
    private readonly stallTimeout: number,
  ) {
    const response = (this.response = beginResponse(platformResponse, HEADERS));
    response.once('close', () => this.ending.abort());
    if (response.req.method === 'HEAD' || response.req.socket.destroyed) this.end();
  }

  /** Without `data`, it only moves the id from which the client would resume. Neither text may hold a line break. */
  async send(id: string, data?: Buffer): Promise<void> {
    if (!data) return this.write(`id: ${id}\n\n`);
    if (data.length <= PIECE_BYTES) return this.write(`id: ${id}\ndata: ${data.toString()}\n\n`);
    await this.write(`id: ${id}\ndata: `);
    for (let start = 0; start < data.length; start += PIECE_BYTES)
      await this.write(data.subarray(start, start + PIECE_BYTES));
    await this.write('\n\n');
  }

  end(): void {
    this.ending.abort();
    // A client that does not read would keep the connection, and with it a closing server, for ever.
    if (this.response.writableNeedDrain) this.response.destroy();
    else this.response.end();
  }

  private async write(piece: string | Buffer): Promise<void> {
    const { response, signal } = this;
    if (signal.aborted || response.write(piece)) return;
    await within<unknown>(this.stallTimeout, once(response, 'drain', { signal }), () => this.end()).catch(
      () => undefined,
    );
  }
}
