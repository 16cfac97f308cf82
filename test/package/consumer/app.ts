import { Controller, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  AuditedRepository,
  type AuditEntry,
  AuditModule,
  AuditService,
  InjectAuditedRepository,
} from 'nestjs-audit-trail';
import { actAs } from 'nestjs-audit-trail/testing';
import type { DataSourceOptions } from 'typeorm';
import { Article } from './article.js';

@Controller()
class ArticleController {
  constructor(@InjectAuditedRepository(Article) private readonly articles: AuditedRepository<Article>) {}

  @Post('write')
  async write(): Promise<Article> {
    const { articles } = this;
    const article = await articles.save(articles.create({ title: 'Draft' }));
    await actAs(8, () => articles.update(article.id, { title: 'Final', due: new Date(86_400_000) }));
    return articles.softRemove(article);
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({
      ...(JSON.parse(process.env.ORM_OPTIONS!) as DataSourceOptions),
      entities: [Article],
      synchronize: true,
    }),
    AuditModule.forFeature([Article]),
    AuditModule.forRoot({
      http: { authorize: (request: { user: { id: number } }) => request.user.id === 7 },
    }),
  ],
  controllers: [ArticleController],
})
class AppModule {}

/** Writes through one route, reads the trail through another, and says what it saw. */
export async function writeAndRead(): Promise<unknown> {
  const app = await NestFactory.create(AppModule, { logger: ['error', 'warn'], abortOnError: false });
  app.useGlobalGuards({
    canActivate: (context) => Boolean((context.switchToHttp().getRequest().user = { id: 7 })),
  });
  app.use('/write', (_request: unknown, _response: unknown, next: () => void) => {
    void app.get(AuditService).log('arrived').then(next);
  });
  await app.listen(0, '127.0.0.1');
  try {
    const url = await app.getUrl();
    const article = (await (await fetch(`${url}/write`, { method: 'POST' })).json()) as Article;
    const { items } = (await (await fetch(`${url}/audit/Article/1`)).json()) as { items: AuditEntry[] };
    const audit = app.get(AuditService);
    const [arrival] = (await audit.find({ action: 'arrived' })).items;
    const past: Article | null = await audit.at(Article, 1, { version: 1 });
    const { records } = await audit.undo(items[0]!.requestId!);
    const { entries: pruned } = await audit.prune({ maxEntries: 1 });
    return {
      past: past instanceof Article && past.title,
      undone: records.map(({ action }) => action),
      pruned,
      arrivedInRequest: arrival?.requestId === items[0]!.requestId,
      viewer: (await fetch(`${url}/audit/viewer.js`)).headers.get('content-type'),
      stamps: [article.createdBy, article.updatedBy, article.deletedBy],
      entries: items.map(({ action, actor }) => `${action} by ${actor?.id}`),
      changes: items[1]?.changes,
      documented: SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths['/audit']?.get
        ?.summary,
    };
  } finally {
    await app.close();
  }
}
