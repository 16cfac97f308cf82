import { NotFoundException } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsInt, Max, Min } from 'class-validator';

export class IdParam {
  @ApiProperty() @Type(() => Number) @IsInt() @Min(1) @Max(2 ** 31 - 1) id!: number;
}

export function orNotFound<Entity>(entity: Entity | null): Entity {
  if (!entity) throw new NotFoundException();
  return entity;
}
