import type { ExecutionContext } from '@nestjs/common';
import { isObject } from '../errors/shape.js';
import { cutHeader, httpMeta, type RequestLike } from './request.js';

/** What a call looks like on one transport. */
export interface Call {
  /** The objects on which a guard may have left the user, in order. */
  readonly holders: readonly (RequestLike | undefined)[];
  readonly request?: RequestLike;
  readonly meta?: object;
  /** An object that the handlers of one request share, where there can be several. */
  readonly operation?: object;
}

interface Socket extends RequestLike {
  data?: RequestLike;
  request?: RequestLike;
  handshake?: RequestLike & { address?: string };
}

export function callOf(context: ExecutionContext): Call {
  const handler = (): string => `${context.getClass().name}.${context.getHandler().name}`;
  switch (context.getType<string>()) {
    case 'http': {
      const request = context.switchToHttp().getRequest<RequestLike>();
      return { holders: [request], request, meta: httpMeta(request) };
    }
    case 'graphql': {
      // A federated reference resolver has no `args`, so count from the end.
      const operation = context.getArgs<unknown[]>().at(-2);
      if (!isObject(operation)) return { holders: [] };
      const request = (operation.req ?? operation.request) as RequestLike | undefined;
      return {
        holders: [request, operation],
        request,
        operation,
        meta: { ...httpMeta(request), handler: handler() },
      };
    }
    case 'ws': {
      const client = context.switchToWs().getClient<Socket>();
      const meta = { ip: cutHeader(client.handshake?.address), handler: handler() };
      return {
        holders: [client, client.data, client.request, client.handshake],
        request: client.request,
        meta,
      };
    }
    case 'rpc':
      // The payload is not searched, because its `user` is whatever the sender wrote, and often the subject of the message.
      return { holders: [context.switchToRpc().getContext<RequestLike>()], meta: { handler: handler() } };
    default:
      return { holders: [] };
  }
}
