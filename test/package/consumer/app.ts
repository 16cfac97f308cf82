import { Controller, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  Audited,
  AuditedRepository,
  type AuditEntry,
  InjectAuditedRepository,
  AuditModule,
  CreatedBy,
  DeletedBy,
  UpdatedBy,
} from 'nestjs-audit-trail';
import { actAs } from 'nestjs-audit-trail/testing';
import {
  Column,
  type DataSourceOptions,
  DeleteDateColumn,
  Entity,
  Not,
  PrimaryGeneratedColumn,
} from 'typeorm';

@Entity()
@Audited<Article>({ if: { title: Not('hidden') } })
class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ nullable: true }) due!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @CreatedBy() createdBy!: string | null;
  @UpdatedBy() updatedBy!: string | null;
  @DeletedBy() deletedBy!: string | null;
}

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
  await app.listen(0, '127.0.0.1');
  try {
    const url = await app.getUrl();
    const article = (await (await fetch(`${url}/write`, { method: 'POST' })).json()) as Article;
    const { items } = (await (await fetch(`${url}/audit/Article/1`)).json()) as { items: AuditEntry[] };
    return {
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
