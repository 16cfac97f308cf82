import { types } from 'node:util';

/** This is for hot paths that seldom have to wait. Under AsyncLocalStorage, a promise for each value costs more than the work. */
export type MaybePromise<Value> = Value | Promise<Value>;

export function andThen<Value, Result>(
  value: MaybePromise<Value>,
  next: (value: Value) => MaybePromise<Result>,
): MaybePromise<Result> {
  return isPromise(value) ? value.then(next) : next(value);
}

export function allMaybePromises<Value>(values: MaybePromise<Value>[]): MaybePromise<Value[]> {
  return values.some(isPromise) ? Promise.all(values) : (values as Value[]);
}

export const isPromise = <Value>(value: MaybePromise<Value>): value is Promise<Value> =>
  typeof value === 'object' && value !== null && 'then' in value && types.isPromise(value);
