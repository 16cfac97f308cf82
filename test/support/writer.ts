import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { Comment } from './newsroom.js';

/** A service that writes after a pause, so that calls overlap. */
@Injectable()
export class Writer {
  constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}

  async write(body: string) {
    await sleep(2);
    await this.dataSource.manager.insert(Comment, { body });
    return body;
  }
}
