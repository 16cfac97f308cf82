// The kinds of primary key that a drawn entity can have.
import { PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import type { Properties } from '../../support/classes.js';
import type { Kind } from '../../support/databases.js';

interface Key {
  properties(kind: Kind): Properties;
  /** The key with this number, or nothing where the database picks it. */
  values(n: number): object;
  /** Whether TypeORM can write a foreign key to it. Relations to the others use a unique column. */
  isReferable: boolean;
}

class Ticket {
  constructor(readonly number: number) {}
}

const asTicket = {
  to: (ticket) => (ticket instanceof Ticket ? `T-${ticket.number}` : ticket),
  from: (text) => (typeof text === 'string' ? new Ticket(Number(text.slice(2))) : text),
};

export const KEYS = {
  increment: { properties: () => ({ id: PrimaryGeneratedColumn() }), values: () => ({}), isReferable: true },
  uuid: {
    properties: () => ({ id: PrimaryGeneratedColumn('uuid') }),
    values: (n) => ({ id: `0000000a-0000-4000-8000-${`${n}`.padStart(12, '0')}` }),
    isReferable: true,
  },
  text: {
    properties: () => ({ id: PrimaryColumn('varchar', { length: 20 }) }),
    values: (n) => ({ id: `é "${n}"` }),
    isReferable: true,
  },
  bigint: {
    properties: () => ({ id: PrimaryColumn('bigint') }),
    values: (n) => ({ id: 5_000_000_000 + n }),
    isReferable: true,
  },
  composite: {
    properties: () => ({ region: PrimaryColumn('varchar', { length: 20 }), id: PrimaryColumn('int') }),
    values: (n) => ({ region: ['north', 'a,"b"'][n % 2], id: 1 + Math.floor(n / 2) }),
    isReferable: true,
  },
  time: {
    properties: (kind) => ({
      id: PrimaryColumn(kind === 'postgres' ? 'timestamptz' : 'datetime', { precision: 6 }),
    }),
    values: (n) => ({ id: new Date(Date.UTC(2026, n, 1, 12, 0, 0, 100 * n)) }),
    isReferable: false,
  },
  object: {
    properties: () => ({ id: PrimaryColumn('varchar', { length: 20, transformer: asTicket }) }),
    values: (n) => ({ id: new Ticket(n) }),
    isReferable: false,
  },
  bytes: {
    properties: (kind) => ({
      id:
        kind === 'mariadb'
          ? PrimaryColumn('varbinary', { length: 8 })
          : PrimaryColumn(kind === 'postgres' ? 'bytea' : 'blob'),
    }),
    values: (n) => ({ id: Buffer.from([0, 255, n]) }),
    isReferable: false,
  },
} satisfies Record<string, Key>;
