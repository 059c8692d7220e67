import { cutToTokens } from './embeddings/tokens';

/** Lucene refuses a query of more than 1,024 terms. */
const MOST_TERMS = 900;

/** Makes Lucene's query parser read the text as one plain word. */
function escapeLucene(text: string): string {
  const escaped = text.replace(/[+\-&|!(){}[\]^"~*?:\\/\s]/g, '\\$&');
  return /^(AND|OR|NOT)$/.test(escaped) ? `\\${escaped}` : escaped;
}

/** A clause for each word of the text in each field. */
export function clausesOf(text: string, fields: string[]): string[] {
  const words = new Set(cutToTokens(text, Math.floor(MOST_TERMS / fields.length)).match(/\S+/g));
  return [...words].flatMap((word) => fields.map((field) => `${escapeLucene(field)}:${escapeLucene(word)}`));
}

/** In one shard: how many entities there are, and how many of them match each clause. */
export interface TermCounts {
  entities: number;
  matches: number[];
}

/** The weight that BM25 gives a term for its rarity. */
function rarity(matches: number, entities: number): number {
  return Math.log(1 + (Math.max(entities - matches, 0) + 0.5) / (matches + 0.5));
}

/**
 * For each shard, the boost of each clause that turns the term's rarity there into its rarity over all shards. Without it
 * a word that is rare in one shard only would lift that shard's hits over equal ones elsewhere.
 */
export function evenBoosts(shards: TermCounts[]): number[][] {
  const entities = shards.reduce((sum, shard) => sum + shard.entities, 0);
  const overall = shards[0].matches.map((_, clause) =>
    rarity(
      shards.reduce((sum, { matches }) => sum + matches[clause], 0),
      entities,
    ),
  );
  return shards.map((shard) =>
    shard.matches.map((matches, clause) => overall[clause] / rarity(matches, shard.entities)),
  );
}
