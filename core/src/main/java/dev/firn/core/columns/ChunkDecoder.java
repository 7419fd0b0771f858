package dev.firn.core.columns;

import java.io.IOException;
import java.util.Objects;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Dictionary;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageReader;
import org.jspecify.annotations.Nullable;

/** Walks one flat column of a row group. A page of which no row is read stays compressed. */
final class ChunkDecoder {
  private final ColumnDescriptor descriptor;
  private final PageReader pages;
  private final PageDecoder.Entries entries;
  private @Nullable DataPage page;
  private @Nullable PageDecoder decoder;

  /** Rows of the current page. */
  private int passed;

  private int decoded;

  ChunkDecoder(ColumnDescriptor descriptor, PageReader pages) throws IOException {
    this.descriptor = descriptor;
    this.pages = pages;
    DictionaryPage stored = pages.readDictionaryPage();
    Dictionary dictionary =
        stored == null ? null : stored.getEncoding().initDictionary(descriptor, stored);
    entries = new PageDecoder.Entries(dictionary);
  }

  /** The rows that are left in the page. The row group must have more. */
  int available() {
    while (page == null || passed == page.getValueCount()) {
      page = Objects.requireNonNull(pages.readPage(), "A column has too few values");
      decoder = null;
      passed = 0;
      decoded = 0;
    }
    return page.getValueCount() - passed;
  }

  void pass(int rows) {
    passed += rows;
  }

  /** Decodes the rows that were passed last, once. */
  void decodeLast(int rows, Column into) throws IOException {
    if (decoder == null) {
      decoder = new PageDecoder(descriptor, Objects.requireNonNull(page), entries);
    }
    while (decoded < passed) {
      int unwanted = passed - rows - decoded;
      int count = unwanted > 0 ? Math.min(unwanted, ColumnarReader.BATCH_ROWS) : rows;
      decoder.read(into, count);
      decoded += count;
    }
  }
}
