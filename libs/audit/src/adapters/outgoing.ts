// What the adapters of the drivers have in common. Each reaches a statement at the last point before it is sent, which
// is below TypeORM's loggers and below the tracers that wrap the driver.

/**
 * Is called for each statement of a connection, with its parameters, as the driver takes it. The function that it returns
 * is given the statement's final text, and says what is to go ahead of that.
 */
export type OnStatement<Lead> = (parameters?: unknown) => (text: string) => Lead | undefined;

/** Makes a connection of the driver call `onStatement` from now on. */
export type Watch<Lead> = (connection: object, onStatement: OnStatement<Lead>) => void;

type Method = (this: object, ...args: unknown[]) => unknown;

/** Lets `change` replace the first argument of one object's method. A later patch of its class still takes effect. */
export function changeArgument(target: object, name: string, change: (first: never) => unknown): void {
  const own = Object.hasOwn(target, name) ? target : undefined;
  const earlier = own && (Reflect.get(own, name) as Method);
  Reflect.set(target, name, function (this: object, first: never, ...rest: unknown[]) {
    const method = earlier ?? (Reflect.get(Object.getPrototypeOf(target) as object, name) as Method);
    return method.call(this, change(first), ...rest);
  });
}

/** The text of a statement that is given as such, or in the object that pg or mysql2 takes instead. */
export function textOf(statement: unknown): string | undefined {
  if (typeof statement === 'string') return statement;
  const { text, sql } = (statement ?? {}) as { text?: unknown; sql?: unknown };
  return [text, sql].find((value) => typeof value === 'string');
}

/** Serves a driver that only imitates the usual one. Here a tool that wraps the driver comes after us. */
export const watchQueryMethod: Watch<string> = (connection, onStatement) =>
  changeArgument(connection, 'query', (statement: string | object) => {
    const text = textOf(statement);
    const prefix = text && onStatement()(text);
    if (!prefix) return statement;
    return typeof statement === 'string'
      ? prefix + text
      : Object.assign(Object.create(Object.getPrototypeOf(statement) as object) as object, statement, {
          ['sql' in statement ? 'sql' : 'text']: prefix + text,
          name: undefined,
        });
  });
