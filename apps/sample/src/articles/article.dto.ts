import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import {
  ArrayMaxSize,
  ArrayUnique,
  IsBoolean,
  IsOptional,
  Length,
  Matches,
  NotContains,
  ValidateIf,
} from 'class-validator';

const isGiven = (_body: object, value: unknown): boolean => value !== undefined;

export class NewArticle {
  @ApiProperty() @Length(1, 200) @NotContains('\0') title!: string;
  @ApiProperty() @Length(0, 10_000) @NotContains('\0') body!: string;
  @ApiPropertyOptional() @ValidateIf(isGiven) @IsBoolean() published?: boolean;

  @ApiPropertyOptional({ type: [String], example: ['weather'] })
  @ValidateIf(isGiven)
  @ArrayMaxSize(20)
  @ArrayUnique()
  @Matches(/^[a-z0-9-]{1,40}$/, { each: true })
  tags?: string[];
}

export class ArticleEdit extends PartialType(NewArticle, { skipNullProperties: false }) {
  @ApiPropertyOptional({ description: 'Why, for the audit trail.' })
  @IsOptional()
  @Length(1, 500)
  reason?: string;
}

export class NewComment {
  @ApiProperty() @Length(1, 2000) @NotContains('\0') body!: string;
}
