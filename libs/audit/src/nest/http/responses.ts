import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import {
  BadRequestException,
  ConflictException,
  GoneException,
  NotFoundException,
  ServiceUnavailableException,
} from '@nestjs/common';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { AuditConflictError } from '../../operations/revert/conflict.js';
import { toPlainJson } from '../../trail/decoding/exact-json.js';

/** Returns the result as plain JSON values, or throws the HTTP error for what the request got wrong. */
export async function respond(type: string | undefined, work: () => Promise<unknown>): Promise<unknown> {
  return toPlainJson(await asHttp(type, work));
}

export async function asHttp<Result>(type: string | undefined, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof AuditError ? httpError(error, type) : error;
  }
}

function httpError(error: AuditError, type: string | undefined): Error {
  const { code, message } = error;
  if (error instanceof AuditConflictError)
    return new ConflictException({ statusCode: 409, error: 'Conflict', message, conflicts: error.conflicts });
  // The service's message suggests other types, which this caller may not be allowed to know.
  if (code === 'UNKNOWN_TYPE') return new NotFoundException(`${show(type)} is not an audited type.`);
  if (code === 'UNKNOWN_VERSION' || code === 'UNKNOWN_REQUEST') return new NotFoundException(message);
  if (code === 'PAST_UNKNOWN') return new GoneException(message);
  // The service's message can name a server.
  if (code === 'UNAVAILABLE')
    return new ServiceUnavailableException('This cannot be read now. Try again later.', { cause: error });
  return ['INVALID_FILTER', 'INVALID_ARGUMENT', 'INVALID_ACTOR', 'REASON_REQUIRED'].includes(code)
    ? new BadRequestException(message)
    : error;
}

/** Express hands over Node's response itself, and Fastify a reply around it. */
interface FastifyReply {
  raw: ServerResponse;
  hijack(): unknown;
  getHeaders(): OutgoingHttpHeaders;
}

/** Takes the response from the platform, and answers 200 with these headers beside those that it had. */
export function beginResponse(platformResponse: unknown, headers: OutgoingHttpHeaders): ServerResponse {
  const reply = platformResponse as Partial<FastifyReply>;
  const response = reply.hijack ? reply.raw! : (platformResponse as ServerResponse);
  reply.hijack?.();
  response.writeHead(200, { ...reply.getHeaders?.(), ...headers });
  return response;
}
