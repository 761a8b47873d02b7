/// Inputs that stand for many files: a folder, or a text with a file's name on each line.
#pragma once

#include <string>
#include <vector>

namespace grid {

struct InputList {
  std::vector<std::string> files{};
  std::vector<std::string> lists{};  ///< The texts that named some of them.
  std::vector<std::string> notes{};
};

/// A folder gives its LAS and LAZ files or, without any, its files of points if they are of one kind; in the
/// order of their names. Other paths stay as they are. Throws DataError where that would take a guess.
InputList list_inputs(const std::vector<std::string>& paths);

/// Whether a folder is one data set of GDAL's, such as a file geodatabase.
bool is_dataset_folder(const std::string& path);

}  // namespace grid
