import zlib from 'node:zlib';

/** A zip archive of files, by their names. */
export function zip(entries) {
  const numbers = (size, ...values) =>
    Buffer.concat(values.map((value) => Buffer.from(Uint32Array.of(value).buffer).subarray(0, size)));
  const [files, directory] = [[], []];
  for (const [title, content] of Object.entries(entries)) {
    const [name, bytes] = [Buffer.from(title), Buffer.from(content)];
    const packed = zlib.deflateRawSync(bytes);
    const sizes = numbers(4, zlib.crc32(bytes), packed.length, bytes.length);
    const header = Buffer.concat([numbers(2, 20, 0, 8, 0, 33), sizes, numbers(2, name.length, 0)]);
    const offset = Buffer.concat(files).length;
    directory.push(numbers(4, 0x02014b50), numbers(2, 20), header, numbers(2, 0, 0, 0), numbers(4, 0, offset), name);
    files.push(numbers(4, 0x04034b50), header, name, packed);
  }
  const [count, body, listing] = [Object.keys(entries).length, Buffer.concat(files), Buffer.concat(directory)];
  const end = [
    numbers(4, 0x06054b50),
    numbers(2, 0, 0, count, count),
    numbers(4, listing.length, body.length),
    numbers(2, 0),
  ];
  return Buffer.concat([body, listing, ...end]);
}
