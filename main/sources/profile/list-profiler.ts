import { compileConverter } from '@shared/conversion/convert';
import { writtenList } from '@shared/conversion/lists';
import { naturalTypes } from '@shared/conversion/natural-types';
import { elementType, isListType, Misfit, type ScalarType, type ValueType } from '@shared/conversion/values';
import type { ColumnKind } from '@shared/csv/source';

const ITEM_TYPES: ScalarType[] = ['integer', 'float', 'boolean'];

/** Learns whether every cell of a column is a list in brackets, and of what. */
export class ListProfiler {
  private readonly declared?: ScalarType;
  private candidates: { type: ScalarType; convert: ReturnType<typeof compileConverter> }[];
  private areLists = true;
  private hasItems = false;
  /** `{blue}` alone may as well be a placeholder or a GUID. */
  private isCertain: boolean;

  constructor(kind: ColumnKind) {
    this.isCertain = isListType(kind as ValueType);
    this.declared = this.isCertain ? elementType(kind as ValueType) : undefined;
    this.candidates = (this.declared ? [this.declared] : ITEM_TYPES).map((type) => ({
      type,
      convert: compileConverter({ type }),
    }));
  }

  add(text: string): void {
    const list = this.areLists ? writtenList(text) : undefined;
    if (!list) return void (this.areLists = false);
    this.isCertain ||= text.startsWith('[') || list.items.length !== 1;
    const looksLike = (item: string, type: ScalarType): boolean =>
      this.declared !== undefined || (!list.hasQuotes && naturalTypes(item.trim(), '.').includes(type));
    this.candidates = this.candidates.filter(({ type, convert }) =>
      list.items.every((item) => looksLike(item, type) && !(convert(item) instanceof Misfit)),
    );
    this.hasItems ||= list.items.length > 0;
  }

  get type(): ValueType | undefined {
    if (!this.areLists || !this.isCertain) return undefined;
    return `${((this.hasItems || this.declared) && this.candidates[0]?.type) || 'string'}[]`;
  }
}
