// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.Optional;
import java.util.zip.CRC32;
import org.neo4j.kernel.impl.transaction.log.LogPosition;

/**
 * A change identifier. It holds its place in the log, so that nothing is searched.
 *
 * @param feed tells this feed from those of other databases, stores and epochs
 * @param passed the append index of the last transaction that lies wholly before the cursor
 * @param position where the next transaction starts
 * @param seq how many events of that next transaction lie before the cursor
 */
record Cursor(long feed, long passed, LogPosition position, int seq) {
    private static final int CONTENT_BYTES = 4 * Long.BYTES + Integer.BYTES;
    private static final int BYTES = CONTENT_BYTES + Integer.BYTES;

    static Optional<Cursor> parse(String text) {
        ByteBuffer bytes;
        try {
            bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(text));
        } catch (IllegalArgumentException malformed) {
            return Optional.empty();
        }
        if (bytes.limit() != BYTES || bytes.getInt(CONTENT_BYTES) != checksum(bytes)) {
            return Optional.empty();
        }
        return Optional.of(new Cursor(
                bytes.getLong(), bytes.getLong(), new LogPosition(bytes.getLong(), bytes.getLong()), bytes.getInt()));
    }

    Cursor withSeq(int events) {
        return new Cursor(feed, passed, position, events);
    }

    String text() {
        var bytes = ByteBuffer.allocate(BYTES).putLong(feed).putLong(passed);
        bytes.putLong(position.getLogVersion()).putLong(position.getByteOffset()).putInt(seq);
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.putInt(checksum(bytes)).array());
    }

    private static int checksum(ByteBuffer bytes) {
        var crc = new CRC32();
        crc.update(bytes.array(), 0, CONTENT_BYTES);
        return (int) crc.getValue();
    }
}
