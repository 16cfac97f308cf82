// Small stand-ins for the tools that wrap a driver or TypeORM. Each lasts until the end of the test.
import mysql from 'mysql2';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import type { Kind } from './databases.js';

export type Rewrite = (sql: string) => string;

export function wrap(target: object, name: string, around: (proceed, args, self) => unknown) {
  const [own, original] = [Object.getOwnPropertyDescriptor(target, name), target[name]];
  target[name] = function (...args) {
    return around((...next) => original.apply(this, next), args, this);
  };
  onTestFinished(() => void (own ? Object.defineProperty(target, name, own) : delete target[name]));
}

const rewriting =
  (rewrite: Rewrite) =>
  (proceed, [sql, ...rest]) =>
    proceed(typeof sql === 'string' ? rewrite(sql) : sql, ...rest);

export const driverOf = (kind: Kind) => (kind === 'postgres' ? pg.Client : mysql.Connection).prototype;

/** Rewrites where tracers do. */
export const wrapDriver = (kind: Kind, rewrite: Rewrite) => wrap(driverOf(kind), 'query', rewriting(rewrite));

export const runnersOf = (dataSource) => Object.getPrototypeOf(dataSource.createQueryRunner());

export const wrapTypeOrm = (dataSource, rewrite: Rewrite) =>
  wrap(runnersOf(dataSource), 'query', rewriting(rewrite));

/** Rewrites the text as it is written to the socket, which is what a proxy does. */
export function wrapWire(kind: Kind, rewrite: Rewrite) {
  if (kind === 'postgres') {
    const { prototype } = pg['Connection'];
    wrap(prototype, 'query', rewriting(rewrite));
    return wrap(prototype, 'parse', (proceed, [one]) => proceed({ ...one, text: rewrite(one.text) }));
  }
  const command = Object.getPrototypeOf(mysql['Connection'].createQuery('', [], undefined, {}));
  wrap(command, 'start', (proceed, args, self) => {
    self.sql = rewrite(self.sql);
    return proceed(...args);
  });
}
