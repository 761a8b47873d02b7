#include <zlib.h>

#include <filesystem>

#include "core/text.hpp"
#include "io/gdal/tables.hpp"
#include "io/gdal_table.hpp"
#include "io/text/aseg.hpp"
#include "io/unpack.hpp"
#include "io/workbook.hpp"
#include "io/zip_directory.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

class MemberSource final : public Input::Source {
 public:
  MemberSource(OpenedFile member, std::shared_ptr<const ZipChecksums> checksums)
      : member_(std::move(member)), checksums_(std::move(checksums)) {
    const GdalErrors errors;
    VSIStatBufL status{};
    if (VSIStatL(member_.path.c_str(), &status) == 0) handle_.reset(VSIFOpenL(member_.path.c_str(), "rb"));
    if (!handle_) fail("{}: it cannot be unpacked; it is damaged, or has a password", member_.name);
    size_ = static_cast<std::uint64_t>(status.st_size);
  }

  size_t read_some(char* buffer, size_t count) override {
    const GdalErrors errors;
    const size_t got = VSIFReadL(buffer, 1, std::min<size_t>(count, 1 << 30), handle_.get());
    done_ += got;
    if (!errors.failure().empty() || (got == 0 && done_ != size_))
      fail("{}: the zip data are damaged", member_.name);
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(buffer), got);
    if (done_ == size_ && !checksums_->contains({size_, static_cast<std::uint32_t>(crc_)}))
      fail("{}: it fails its checksum, so the archive is damaged; get a new copy", member_.name);
    return got;
  }
  double fraction() const override {
    return size_ > 0 ? static_cast<double>(done_) / static_cast<double>(size_) : 0;
  }

 private:
  OpenedFile member_;
  std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> handle_{nullptr, VSIFCloseL};
  std::uint64_t size_ = 0;
  std::uint64_t done_ = 0;
  std::shared_ptr<const ZipChecksums> checksums_;
  uLong crc_ = 0;
};

class Archive {
 public:
  explicit Archive(const OpenedFile& file)
      : file_{file.name, fmt::format("/vsizip/{{{}}}", file.path), file.memory},
        entries_(VSIReadDirRecursive(file_.path.c_str())) {
    const std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> handle(VSIFOpenL(file.path.c_str(), "rb"), VSIFCloseL);
    if (entries_.empty() || !handle) fail("{}: the archive holds no file of data, or is cut short", file.name);
    VSIFSeekL(handle.get(), 0, SEEK_END);
    const auto read = [&](std::uint64_t offset, size_t count) {
      std::string bytes(count, '\0');
      VSIFSeekL(handle.get(), offset, SEEK_SET);
      bytes.resize(VSIFReadL(bytes.data(), 1, count, handle.get()));
      return bytes;
    };
    checksums_ = std::make_shared<ZipChecksums>(read_zip_checksums(read, VSIFTellL(handle.get()), file.name));
  }

  const CPLStringList& entries() const { return entries_; }
  OpenedFile member(const std::string& name) const {
    return {file_.name + "/" + printable(name), file_.path + "/" + name, file_.memory};
  }
  Input open(const std::string& name) const {
    return {member(name).name, std::make_unique<MemberSource>(member(name), checksums_)};
  }

  /// Tests the members whose names start so, before GDAL reads them.
  void verify(const std::string& start) const {
    for (int i = 0; i < entries_.size(); ++i) {
      const std::string name = entries_[i];
      if (!name.starts_with(start) || name.ends_with('/')) continue;
      for (Input input = open(name); !input.read(1 << 20).empty();) {
      }
    }
  }

 private:
  OpenedFile file_;
  CPLStringList entries_;
  std::shared_ptr<const ZipChecksums> checksums_;
};

/// Without side files, documents, and what an operating system adds. A geodatabase's folder counts as one.
std::vector<std::string> data_members(const CPLStringList& entries) {
  std::vector<std::string> members;
  for (int i = 0; i < entries.size(); ++i) {
    std::string name = entries[i];
    if (const size_t end = name.find(".gdb/"); end != std::string::npos) name.resize(end + 4);
    const std::string file = lower(fs::path(name).filename().string());
    const bool is_other = file.empty() || file.starts_with('.') || file.starts_with("readme") ||
                          file.starts_with("licen") || name.starts_with("__MACOSX") ||
                          is_listed(
                              ".shx .dbf .prj .cpg .qix .sbn .sbx .qpj .qmd .xml .tfw .hdr .ovr .aux .msk "
                              ".mid .dfn .des .met .pdf .md .html .zip",
                              extension(name));
    if (!is_other && std::ranges::count(members, name) == 0) members.push_back(name);
  }
  return members;
}

/// Takes `layer` from the settings if it names the member.
std::string choose_member(const std::vector<std::string>& members, ReadSettings& settings,
                          const std::string& file) {
  if (members.empty()) fail("{}: the archive holds no file of data, or is cut short", file);
  for (const std::string& member : members) {
    const fs::path path = member;
    const bool by_stem = *settings.layer == path.stem() && members.size() > 1;
    if (*settings.layer != member && *settings.layer != path.filename() && !by_stem) continue;
    settings.layer = Setting<std::string>();
    return member;
  }
  if (members.size() > 1)
    fail("{}: it holds several files ({}); choose with --layer", file, printable(join(members), 1000));
  return members[0];
}

std::unique_ptr<Table> workbook_table(const Archive& archive, const ReadSettings& settings,
                                      const std::string& file) {
  const auto part = [&](const std::string& path) {
    const int found = archive.entries().FindString(path.c_str());
    return found < 0 ? std::nullopt : std::optional(archive.open(archive.entries()[found]));
  };
  const Workbook book(part, file);
  const auto open = [&](size_t sheet) {
    return tabbed_table(file, book.text_of_sheet(sheet),
                        "from the XLSX sheet " + printable(book.sheets()[sheet]), settings);
  };
  return choose_sheet(book.sheets(), open, settings, file);
}

}  // namespace

std::unique_ptr<Table> open_zip_table(Input input, const ReadSettings& settings, const ReadSettings& hints) {
  if (input.name().size() > 5000) fail("{}: archives are nested too deeply", printable(input.name()));
  OpenedFile file{input.name(), input.path()};
  if (!input.is_plain_file()) {
    file.memory = std::make_shared<MemoryFile>(extension(unpacked_name(input.name())), input.read_rest());
    file.path = file.memory->path();
  }
  const GdalErrors quiet;
  const Archive archive(file);
  const CPLStringList& entries = archive.entries();
  if (entries.FindString("[Content_Types].xml") >= 0 || entries.FindString("mimetype") >= 0 ||
      extension(file.name) == ".kmz") {
    settings.require_reader(kLayerReader, file.name, "not delimited text or LAS");
    if (entries.FindString("xl/workbook.xml") >= 0) return workbook_table(archive, settings, file.name);
    archive.verify("");
    return gdal_table(std::move(file), settings);
  }
  ReadSettings own = settings;
  const std::string member = choose_member(data_members(entries), own, file.name);
  file = archive.member(member);
  if (is_listed(".shp .gdb .tab .mif .asc .tif .tiff .bil .bip .bsq .flt .img .dem", extension(member))) {
    // These may need the files beside them. A table can have such a name too.
    use_all_drivers();
    const auto* driver =
        GDALIdentifyDriverEx(file.path.c_str(), GDAL_OF_RASTER | GDAL_OF_VECTOR, nullptr, nullptr);
    if (driver && driver != GDALGetDriverByName("XYZ")) {
      own.require_reader(kLayerReader, file.name, "not delimited text or LAS");
      archive.verify(fs::path(member).replace_extension().string());
      return gdal_table(std::move(file), own);
    }
  }
  Input stream = archive.open(member);
  unpack(stream);
  for (const std::string& definitions : aseg_definition_names(member)) {
    const int found = own.delimiter ? -1 : entries.FindString(definitions.c_str());
    if (found >= 0) return open_aseg_table(std::move(stream), archive.open(entries[found]), own);
  }
  return open_table(std::move(stream), own, hints);
}

}  // namespace grid
