// Writes the few messages of onnx.proto that a model needs. The numbers are their fields'.

const [FLOAT, INT64] = [1, 7];
const [IR_VERSION, OPSET] = [9, 20];

type Bytes = Uint8Array[];
type Attributes = Record<string, number | number[] | { float: number }>;

function varint(value: number): Uint8Array {
  const bytes = [];
  for (; value > 127; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  return Uint8Array.from([...bytes, value]);
}

const integer = (field: number, value: number): Bytes => [varint(field * 8), varint(value)];
const float = (field: number, value: number): Bytes => [
  varint(field * 8 + 5),
  new Uint8Array(Float32Array.of(value).buffer),
];
const text = (field: number, value: string): Bytes => message(field, [Buffer.from(value)]);

function message(field: number, ...fields: Bytes[]): Bytes {
  const parts = fields.flat();
  return [varint(field * 8 + 2), varint(parts.reduce((sum, { length }) => sum + length, 0)), ...parts];
}

function attribute([name, value]: [string, Attributes[string]]): Bytes {
  if (Array.isArray(value)) return message(5, text(1, name), ...value.map((item) => integer(8, item)), integer(20, 7));
  if (typeof value === 'number') return message(5, text(1, name), integer(3, value), integer(20, 2));
  return message(5, text(1, name), float(2, value.float), integer(20, 1));
}

/** An ONNX model with one input and one output, both of floats. Each method gives the name of the value that it adds. */
export class OnnxGraph {
  private readonly fields: Bytes[] = [];

  floats(shape: number[], data: Uint8Array): string {
    return this.constant(FLOAT, shape, data);
  }

  integers(...values: number[]): string {
    return this.constant(INT64, [values.length], new Uint8Array(BigInt64Array.from(values, BigInt).buffer));
  }

  apply(operator: string, inputs: string[], attributes: Attributes = {}): string {
    const name = `v${this.fields.length}`;
    const given = inputs.map((input) => text(1, input));
    this.fields.push(
      message(1, ...given, text(2, name), text(4, operator), ...Object.entries(attributes).map(attribute)),
    );
    return name;
  }

  serialise(input: string, output: string): Uint8Array {
    const port = (field: number, name: string): Bytes =>
      message(field, text(1, name), message(2, message(1, integer(1, FLOAT))));
    const graph = message(7, ...this.fields, text(2, 'model'), port(11, input), port(12, output));
    return Buffer.concat([...integer(1, IR_VERSION), ...message(8, integer(2, OPSET)), ...graph]);
  }

  private constant(type: number, shape: number[], data: Uint8Array): string {
    const name = `v${this.fields.length}`;
    this.fields.push(
      message(5, ...shape.map((size) => integer(1, size)), integer(2, type), text(8, name), message(9, [data])),
    );
    return name;
  }
}
