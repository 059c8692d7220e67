/** A member of a JSON object. `within` names the member of the outer object that holds it. */
export interface Member {
  within?: string;
  key: string;
  value: unknown;
}

// A string, which may be cut off by the end of the text so far, or a sign of structure.
const TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*(?<closed>")?|[{}[\],]/g;
const KEY_ALONE = /^\s*("(?:[^"\\]|\\.)*")\s*:\s*$/;

function parseMember(text: string, within?: string): Member[] {
  return Object.entries(JSON.parse(`{${text}}`)).map(([key, value]) => ({ within, key, value }));
}

/**
 * Reads a JSON object of any size, a chunk's members at a time. The member `opened`, if it is an object, is given as
 * an empty one followed by its own members. Throws a SyntaxError for any other text.
 */
export async function* jsonMembers(chunks: AsyncIterable<string>, opened: string): AsyncGenerator<Member[]> {
  // `text` begins with the member that is being read, and has been scanned up to `scanned`.
  let [text, scanned, depth, hasBegun] = ['', 0, 0, false];
  let within: string | undefined;
  for await (const chunk of chunks) {
    text += chunk;
    const members: Member[] = [];
    let start = 0;
    const take = (end: number): string => text.slice(start, (start = end + 1) - 1);
    const tokens = new RegExp(TOKEN);
    tokens.lastIndex = scanned;
    for (let match; (match = tokens.exec(text)); scanned = tokens.lastIndex) {
      const [sign, at] = [match[0][0], match.index];
      if (sign === '"' && !match.groups?.closed) break;
      if (depth === 0) {
        if (sign !== '{' || hasBegun || take(at).trim()) throw new SyntaxError('It is not one JSON object');
        [depth, hasBegun] = [1, true];
      } else if (sign === '{' || sign === '[') {
        const key = depth++ === 1 && sign === '{' && KEY_ALONE.exec(text.slice(start, at))?.[1];
        if (!key || JSON.parse(key) !== opened) continue;
        members.push(...parseMember(`${take(at)}{}`));
        within = opened;
      } else if (sign !== '"') {
        if (depth === (within ? 2 : 1)) members.push(...parseMember(take(at), within));
        if (sign !== ',' && --depth === 1) within = undefined;
      }
    }
    [text, scanned] = [text.slice(start), scanned - start];
    yield members;
  }
  if (!hasBegun || depth > 0 || text.trim()) throw new SyntaxError('It ends too early');
}
