import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';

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
