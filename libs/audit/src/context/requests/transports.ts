import type { ExecutionContext } from '@nestjs/common';
import { isObject } from '../../errors/shape.js';
import { cutHeader, httpMeta, rawOf, type RequestLike } from './http-request.js';

/** What a call looks like on one transport. */
export interface Call {
  /** The objects on which a guard may have left the user, in order. */
  readonly holders: readonly (RequestLike | undefined)[];
  readonly request?: RequestLike;
  /** The route's parameters, or the resolver's arguments. */
  readonly parameters?: object;
  /** An object that the guards and handlers of one request share. */
  readonly key: object;
  meta(): object | undefined;
}

interface Socket extends RequestLike {
  data?: RequestLike;
  request?: RequestLike;
  handshake?: RequestLike & { address?: string };
}

/** The handler's name, for a message or the meta. */
export const nameOf = (context: ExecutionContext): string =>
  context.getClass() ? `${context.getClass().name}.${context.getHandler().name}` : 'a request';

export function callOf(context: ExecutionContext): Call {
  const args = context.getArgs<unknown[]>();
  const unknown = { holders: [], key: args, meta: () => undefined };
  switch (context.getType<string>()) {
    case 'http': {
      const request = args[0] as RequestLike;
      const key = rawOf(request);
      const holders = key === request ? [request] : [request, key];
      return { holders, request, parameters: request.params, key, meta: () => httpMeta(request) };
    }
    case 'graphql': {
      // A federated reference resolver has no `args`, so count from the end.
      const operation = args.at(-2);
      if (!isObject(operation)) return unknown;
      const request = (operation.req ?? operation.request) as RequestLike | undefined;
      // On Express a GraphQL server is a middleware, which has a path but no route.
      const meta = (): object => ({ ...httpMeta(request, request?.baseUrl), handler: nameOf(context) });
      return {
        holders: [request, operation],
        request,
        parameters: args.at(-3) ?? undefined,
        key: operation,
        meta,
      };
    }
    case 'ws': {
      const client = context.switchToWs().getClient<Socket>();
      const { data, request, handshake } = client;
      const meta = (): object => ({ ip: cutHeader(handshake?.address), handler: nameOf(context) });
      return { holders: [client, data, request, handshake], request, key: args, meta };
    }
    case 'rpc': {
      // The payload is not searched, because its `user` is whatever the sender wrote, and often the subject of the message.
      const holders = [context.switchToRpc().getContext<RequestLike>()];
      return { holders, key: args, meta: () => ({ handler: nameOf(context) }) };
    }
    default:
      return unknown;
  }
}
