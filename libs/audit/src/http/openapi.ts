import { MAX_LIMIT } from '../trail/filter.js';

const text = { type: 'string' };
const optionalText = { type: 'string', nullable: true };

const objectOf = (properties: Record<string, object>): object => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
});

const entry = objectOf({
  id: text,
  type: text,
  recordId: text,
  version: { type: 'integer' },
  action: text,
  changes: {
    type: 'object',
    additionalProperties: { type: 'object', properties: { from: {}, to: {}, redacted: { type: 'boolean' } } },
  },
  actor: { ...objectOf({ type: text, id: text }), nullable: true },
  owner: optionalText,
  tenant: optionalText,
  reason: optionalText,
  requestId: optionalText,
  transactionId: optionalText,
  meta: { type: 'object', nullable: true },
  at: { type: 'string', format: 'date-time' },
});

const responses = {
  200: {
    description: 'A page of entries, newest first.',
    schema: objectOf({ items: { type: 'array', items: entry }, next: optionalText }),
  },
  400: { description: 'A parameter is unknown or malformed. The message names it.' },
  403: { description: 'The application does not allow this request.' },
  404: { description: 'The type is not audited.' },
};

/** Describes a route with the metadata that @nestjs/swagger reads, so that it need not be installed. */
export function Described(
  summary: string,
  query: Record<string, string>,
  path: Record<string, string> = {},
): MethodDecorator {
  const parameters = (where: string, described: Record<string, string>): object[] =>
    Object.entries(described).map(([name, description]) => ({
      name,
      description,
      in: where,
      required: where === 'path',
      schema: name === 'limit' ? { type: 'integer', minimum: 1, maximum: MAX_LIMIT } : text,
    }));
  return (_target, _key, { value: handler }) => {
    const define = (key: string, value: unknown): void =>
      Reflect.defineMetadata(`swagger/${key}`, value, handler as object);
    define('apiOperation', { summary });
    define('apiParameters', [...parameters('path', path), ...parameters('query', query)]);
    define('apiResponse', responses);
  };
}
