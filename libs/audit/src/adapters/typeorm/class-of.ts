import type { DataSource } from 'typeorm';
import { isObject } from '../../errors/shape.js';

/**
 * The name of the TypeORM class that a value is an instance of. TypeORM marks its objects, so this also works across
 * copies of it. No getter runs, because some providers are proxies that throw outside a request.
 */
export function typeOrmClassOf(value: unknown): string | undefined {
  const mark: unknown = isObject(value) && Object.getOwnPropertyDescriptor(value, '@instanceof')?.value;
  return typeof mark === 'symbol' ? mark.description : undefined;
}

export const isDataSource = (value: unknown): value is DataSource => typeOrmClassOf(value) === 'DataSource';
