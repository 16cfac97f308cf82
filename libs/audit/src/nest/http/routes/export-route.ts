import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Logger, MethodNotAllowedException } from '@nestjs/common';
import { messageOf } from '../../../errors/audit.error.js';
import { runInScope } from '../../../context/scope.js';
import { openExport } from '../../../operations/export/export-entries.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { StreamFilter } from '../../../trail/filter.js';
import { type Access, type RoutedRequest, targetOfQuery } from '../access.js';
import { familyGuard } from '../family-guard.js';
import type { Labeller } from '../labels.js';
import { EXPORT_PARAMETERS, parseQuery } from '../query-string.js';
import { asHttp, beginResponse } from '../responses.js';

type ExportQuery = StreamFilter & { format?: string };

/** How long a client may take nothing before it is dropped. */
const STALL_MS = 300_000;

/** `GET /audit/export`. */
export class ExportRoute {
  private readonly responses = new Set<ServerResponse>();

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
    private readonly labels: Labeller,
  ) {}

  /** Resolves once the download has begun, so that no interceptor's timeout ends it. */
  async open(request: RoutedRequest, platformResponse: unknown): Promise<void> {
    const target = targetOfQuery(request);
    const restriction = await this.access.authorize(request, 'read', { ...target, export: true });
    // A HEAD request would be recorded as an export, and export nothing.
    if (request.method === 'HEAD') throw new MethodNotAllowedException();
    const { mediaType, fileName, chunks, hint } = await asHttp(target.type, () => {
      const { format = 'csv', ...filter } = parseQuery<ExportQuery>(request.url, EXPORT_PARAMETERS);
      return openExport(
        this.registry,
        format,
        filter,
        (entries) => this.labels(request, entries),
        familyGuard(this.access, request, restriction, { export: true }),
      );
    });
    const response = beginResponse(platformResponse, {
      'content-type': mediaType,
      'content-disposition': `attachment; filename="${fileName}"`,
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
      ...(hint && { 'audit-hint': hint.replace(/[^ -~]/g, '?') }),
    });
    response.setTimeout(STALL_MS, () => response.destroy());
    this.responses.add(response);
    // After an error the connection is cut, so that a part cannot pass for the whole.
    void runInScope({}, () => pipeline(Readable.from(chunks, { highWaterMark: 1 }), response))
      .catch((error: unknown) => {
        if ((error as { code?: string }).code !== 'ERR_STREAM_PREMATURE_CLOSE')
          new Logger('Audit').warn(`An export was cut off: ${messageOf(error)}`);
      })
      .finally(() => this.responses.delete(response));
  }

  close(): void {
    for (const response of this.responses) response.destroy();
  }
}
