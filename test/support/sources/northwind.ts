/** Tables with the keys of the Northwind sample, and made-up rows. PostgreSQL and SQLite both take it. */
export function northwind(orderCount = 60) {
  const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
  const customer = (number) => `C${String(number).padStart(4, '0')}`;
  const orders = range(orderCount).map((number) => 10_247 + number);
  const tables = {
    region: ['region_id smallint PRIMARY KEY, region_description text', range(2).map((id) => [id, `Region ${id}`])],
    territories: [
      'territory_id varchar(20) PRIMARY KEY, region_id smallint NOT NULL REFERENCES region',
      range(4).map((id) => [`0158${id}`, (id % 2) + 1]),
    ],
    employees: [
      'employee_id smallint PRIMARY KEY, last_name text, reports_to smallint REFERENCES employees',
      range(4).map((id) => [id, `Employee ${id}`, id === 2 ? null : 2]),
    ],
    employee_territories: [
      'employee_id smallint REFERENCES employees, territory_id varchar(20) REFERENCES territories, PRIMARY KEY (employee_id, territory_id)',
      range(4).map((id) => [id, `0158${id}`]),
    ],
    customers: [
      'customer_id char(5) PRIMARY KEY, company_name text',
      range(9).map((id) => [customer(id), `Company ${id}`]),
    ],
    customer_demographics: ['customer_type_id char(5) PRIMARY KEY, customer_desc text', []],
    customer_customer_demo: [
      'customer_id char(5) REFERENCES customers, customer_type_id char(5) REFERENCES customer_demographics, PRIMARY KEY (customer_id, customer_type_id)',
      [],
    ],
    shippers: ['shipper_id smallint PRIMARY KEY, company_name text', range(3).map((id) => [id, `Shipper ${id}`])],
    suppliers: ['supplier_id smallint PRIMARY KEY, company_name text', range(3).map((id) => [id, `Supplier ${id}`])],
    categories: ['category_id smallint PRIMARY KEY, category_name text', range(2).map((id) => [id, `Category ${id}`])],
    products: [
      'product_id smallint PRIMARY KEY, supplier_id smallint REFERENCES suppliers, category_id smallint REFERENCES categories, unit_price real',
      range(8).map((id) => [id, (id % 3) + 1, (id % 2) + 1, id + 0.1]),
    ],
    orders: [
      'order_id integer PRIMARY KEY, customer_id char(5) REFERENCES customers, employee_id smallint REFERENCES employees, order_date date, ship_via smallint REFERENCES shippers',
      orders.map((id) => [id, customer((id % 9) + 1), (id % 4) + 1, `1997-0${(id % 9) + 1}-03`, (id % 3) + 1]),
    ],
    order_details: [
      'order_id integer REFERENCES orders, product_id smallint REFERENCES products, quantity smallint, discount real, PRIMARY KEY (order_id, product_id)',
      orders.flatMap((id) => [0, 3].map((step) => [id, ((id + step) % 8) + 1, step + 1, 0])),
    ],
  };
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  return Object.entries(tables)
    .flatMap(([name, [columns, rows]]) => [
      `CREATE TABLE ${name} (${columns});`,
      rows.length > 0 ? `INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(literal)})`)};` : '',
    ])
    .join('\n');
}
