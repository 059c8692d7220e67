export const ROUTE_FORMAT_VERSION = 1;
export const MAX_SHARDS = 4096;
