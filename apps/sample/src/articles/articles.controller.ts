import { Body, Controller, Delete, Get, HttpCode, Param, Patch, Post, Req } from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { AuditedRepository, AuditReason, AuditService, InjectAuditedRepository } from 'nestjs-audit-trail';
import { Repository } from 'typeorm';
import { Roles, type SignedInRequest } from '../auth/auth.guard.js';
import { IdParam, orNotFound } from '../id-param.js';
import { ArticleEdit, NewArticle, NewComment } from './article.dto.js';
import { Article } from './article.entity.js';
import { Comment } from './comment.entity.js';

@ApiBearerAuth()
@Controller('articles')
export class ArticlesController {
  constructor(
    @InjectAuditedRepository(Article) private readonly articles: AuditedRepository<Article>,
    @InjectRepository(Comment) private readonly comments: Repository<Comment>,
    private readonly audit: AuditService,
  ) {}

  @Get()
  list(): Promise<Article[]> {
    return this.articles.find({ relations: { tags: true }, order: { id: 'DESC' }, take: 100 });
  }

  @Get('archived')
  @Roles(['admin', 'editor'])
  listArchived(): Promise<Article[]> {
    return this.articles.findArchived({ order: { id: 'DESC' }, take: 100 });
  }

  @Get(':id')
  async read(@Param() { id }: IdParam): Promise<Article> {
    return orNotFound(
      await this.articles.findOne({ where: { id }, relations: { tags: true, author: true } }),
    );
  }

  @Post()
  @Roles(['admin', 'editor'])
  create(@Body() { tags = [], ...values }: NewArticle, @Req() { user }: SignedInRequest): Promise<Article> {
    return this.articles.save({ ...values, author: user, tags: tags.map((name) => ({ name })) });
  }

  @Patch(':id')
  @Roles(['admin', 'editor'])
  async edit(@Param() { id }: IdParam, @Body() { reason, tags, ...values }: ArticleEdit): Promise<Article> {
    await this.read({ id });
    await this.audit.with({ reason }, () =>
      this.articles.save({ id, ...values, tags: tags?.map((name) => ({ name })) }),
    );
    return this.read({ id });
  }

  @Delete(':id')
  @Roles(['admin', 'editor'])
  @HttpCode(204)
  async archive(@Param() param: IdParam): Promise<void> {
    await this.articles.archive(await this.read(param));
  }

  @Post(':id/restore')
  @Roles(['admin', 'editor'])
  @HttpCode(200)
  async restore(@Param() { id }: IdParam): Promise<Article> {
    await this.articles.unarchive(id);
    return this.read({ id });
  }

  /** The database removes the comments, and each gets an entry. */
  @Delete(':id/permanently')
  @AuditReason('Removed by an administrator')
  @Roles(['admin'])
  @HttpCode(204)
  async remove(@Param() { id }: IdParam): Promise<void> {
    await this.articles.delete(id);
  }

  @Get(':id/comments')
  listComments(@Param() { id }: IdParam): Promise<Comment[]> {
    return this.comments.findBy({ article: { id } });
  }

  @Post(':id/comments')
  async comment(@Param() { id }: IdParam, @Body() { body }: NewComment): Promise<Comment> {
    await this.read({ id });
    return this.comments.save({ body, article: { id } });
  }
}
