import { types } from 'node:util';

/** For hot paths that seldom have to wait. Under AsyncLocalStorage, a promise for each value costs more than the work. */
export type Soon<Value> = Value | Promise<Value>;

export function andThen<Value, Result>(
  value: Soon<Value>,
  next: (value: Value) => Soon<Result>,
): Soon<Result> {
  return isPromise(value) ? value.then(next) : next(value);
}

export function allSoon<Value>(values: Soon<Value>[]): Soon<Value[]> {
  return values.some(isPromise) ? Promise.all(values) : (values as Value[]);
}

export const isPromise = <Value>(value: Soon<Value>): value is Promise<Value> =>
  typeof value === 'object' && types.isPromise(value);
