import type { IncomingMessage, ServerResponse } from 'node:http';
import { Controller, Get, type MiddlewareConsumer, NotFoundException, type Type } from '@nestjs/common';
import { describeForSwagger } from '../../../adapters/nest/metadata.js';
import type { AuditHttpOptions } from '../http.options.js';
import type { ViewerPage } from './viewer-page.js';

/**
 * Mounts the viewer. Its controller exists only so that Nest works out the paths, with the global prefix and the
 * version. Middleware gives the answer, before the guards.
 */
export class MountableViewer {
  readonly controller: Type;
  private page?: ViewerPage;

  constructor() {
    @Controller()
    class AuditViewerController {
      unreached(): never {
        throw new NotFoundException();
      }
    }
    describeForSwagger(AuditViewerController, 'apiExcludeController', [true]);
    this.controller = AuditViewerController;
  }

  async mount(http: AuditHttpOptions): Promise<void> {
    if (http.viewer === false) return;
    const { VIEWER_PATHS, ViewerPage } = await import('./viewer-page.js');
    const prototype = this.controller.prototype as object;
    Controller(http.path ?? 'audit')(this.controller);
    Get(VIEWER_PATHS)(prototype, 'unreached', Object.getOwnPropertyDescriptor(prototype, 'unreached')!);
    this.page = new ViewerPage(typeof http.viewer === 'object' ? http.viewer : {});
  }

  configure(consumer: MiddlewareConsumer): void {
    const { page } = this;
    if (!page) return;
    const serve = (
      request: IncomingMessage,
      response: ServerResponse,
      next: (error: unknown) => void,
    ): void => void page.answer(request, response).catch(next);
    consumer.apply(serve).forRoutes(this.controller);
  }
}
