// pg can open a replication connection, but leaves the messages on it to its caller.
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { checkInternals } from '../internals.js';
import type { Client } from './client.js';

export interface ReplicationClient extends Client, EventEmitter {
  connect(): Promise<unknown>;
  end(): Promise<void>;
}

/** It emits `replicationStart`, and then `copyData` with each message as `chunk`. */
export interface ReplicationChannel extends EventEmitter {
  readonly stream: Socket;
  sendCopyFromChunk(message: Buffer): void;
}

export function channelOf({ connection }: ReplicationClient): ReplicationChannel {
  const channel = connection as Partial<ReplicationChannel> | undefined;
  checkInternals('pg', {
    'Client.connection.stream': channel?.stream,
    'Client.connection.sendCopyFromChunk': channel && 'sendCopyFromChunk' in channel,
  });
  return channel as ReplicationChannel;
}
