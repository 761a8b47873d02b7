// LASzip, through its public interface, as the maker of a LAZ file and as the peer that decodes it:
//
//     laszip-peer pack IN.las OUT.laz
//     laszip-peer decode IN.laz
#include <laszip/laszip_api.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

void check(laszip_POINTER codec, laszip_I32 status) {
  if (status == 0) return;
  laszip_CHAR* message = nullptr;
  laszip_get_error(codec, &message);
  std::fprintf(stderr, "LASzip: %s\n", message ? message : "failed");
  std::exit(1);
}

}  // namespace

int main(int argc, char** argv) {
  const bool packs = argc == 4 && std::string_view(argv[1]) == "pack";
  if (!packs && argc != 3) return 2;
  laszip_POINTER reader = nullptr;
  laszip_POINTER writer = nullptr;
  laszip_BOOL compressed = 0;
  laszip_header* header = nullptr;
  laszip_point* point = nullptr;
  check(reader, laszip_create(&reader));
  check(reader, laszip_open_reader(reader, argv[2], &compressed));
  check(reader, laszip_get_header_pointer(reader, &header));
  check(reader, laszip_get_point_pointer(reader, &point));
  if (packs) {
    check(writer, laszip_create(&writer));
    check(writer, laszip_request_native_extension(writer, 1));
    check(writer, laszip_set_header(writer, header));
    check(writer, laszip_open_writer(writer, argv[3], 1));
  }
  const laszip_U64 count =
      header->version_minor >= 4 ? header->extended_number_of_point_records : header->number_of_point_records;
  for (laszip_U64 i = 0; i < count; ++i) {
    check(reader, laszip_read_point(reader));
    if (!packs) continue;
    check(writer, laszip_set_point(writer, point));
    check(writer, laszip_write_point(writer));
  }
  if (packs) check(writer, laszip_close_writer(writer));
  check(reader, laszip_close_reader(reader));
}
