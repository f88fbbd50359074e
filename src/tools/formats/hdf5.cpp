// Matrices in HDF5: dense datasets, and MATLAB's sparse groups. MatLoad() is not used: it refuses real numbers in a
// complex build, and the complex numbers of h5py and MATLAB in any.
#include "tools/formats/readers.hpp"

#ifdef SLEPCGAMMA_HAVE_HDF5
#include "tools/formats/dense_array.hpp"
#include "tools/formats/hdf5_dataset.hpp"
#endif

namespace slepcgamma::tools {

#ifdef SLEPCGAMMA_HAVE_HDF5
namespace {

std::vector<Index> matrixExtents(const Hdf5Dataset& dataset, bool column_major) {
  std::vector<Index> extents = dataset.extents();
  if (column_major) std::reverse(extents.begin(), extents.end());
  return extents;
}

class DenseDataset final : public DenseArray {
 public:
  DenseDataset(Hdf5Dataset dataset, bool column_major)
      : DenseArray(matrixExtents(dataset, column_major), column_major), dataset_(std::move(dataset)) {
    const size_t indices = dataset_.extents().size();
    line_indices_ = column_major ? (indices + 1) / 2 : indices / 2;
  }

 private:
  void readLine(Index line, Range positions, Complex* out) override {
    const std::vector<Index>& extents = dataset_.extents();
    std::vector<Range> box;
    box.reserve(extents.size());
    for (const Index extent : extents) box.push_back({0, extent});
    for (size_t i = line_indices_; i-- > 0; line /= extents[i]) box[i] = {line % extents[i], line % extents[i] + 1};
    // Where a line has two indices, a box can hold only whole runs of the second.
    const Index run = line_indices_ + 2 == extents.size() ? extents.back() : 1;
    if (line_indices_ < extents.size()) box[line_indices_] = {positions.begin / run, (positions.end + run - 1) / run};
    std::copy_n(dataset_.read(box).begin() + positions.begin % run, positions.size(), out);
  }

  Hdf5Dataset dataset_;
  size_t line_indices_;  // the leading indices of the dataset, which together select a line
};

// "jc" has the start of each column in "ir" (the rows) and "data". The attribute has the number of rows.
class CompressedColumns final : public MatrixFile {
 public:
  explicit CompressedColumns(hid_t group) : starts_(group, "jc") {
    shape_ = {integerAttribute(group, "MATLAB_sparse"), lengthOf(starts_) - 1, 0, false};
    if (shape_.rows < 0 || shape_.columns < 0) refuse("the sparse matrix has a negative size");
    shape_.entries = starts_.readIntegers({shape_.columns, shape_.columns + 1})[0];
    if (shape_.entries == 0) return;  // MATLAB then leaves out the other two lists
    rows_ = std::make_unique<Hdf5Dataset>(group, "ir");
    values_ = std::make_unique<Hdf5Dataset>(group, "data");
    if (shape_.entries < 0 || shape_.entries > std::min(lengthOf(*rows_), lengthOf(*values_))) {
      refuse("'jc' claims ", shape_.entries, " entries, which 'ir' and 'data' do not hold");
    }
  }

  Shape shape() const override { return shape_; }

  void read(const Window& window, const EntrySink& sink) override {
    const std::vector<Index> starts = starts_.readIntegers({window.columns.begin, window.columns.end + 1});
    if (!std::is_sorted(starts.begin(), starts.end()) || starts.front() < 0 || starts.back() > shape_.entries ||
        (window.columns.begin == 0 && starts.front() != 0)) {
      refuse("'jc' does not ascend from 0 to the number of entries");
    }
    constexpr Index piece = 1 << 16;
    Index column = 0;
    for (Index first = starts.front(); first < starts.back(); first += piece) {
      const Range entries{first, std::min(first + piece, starts.back())};
      const std::vector<Index> rows = rows_->readIntegers(entries);
      const std::vector<Complex> values = values_->read({entries});
      for (Index k = 0; k < entries.size(); ++k) {
        while (first + k >= starts[column + 1]) ++column;
        if (rows[k] < 0 || rows[k] >= shape_.rows) {
          refuse("ir[", first + k, "] = ", rows[k], " is outside 0 to ", shape_.rows - 1);
        }
        if (window.rows.holds(rows[k])) sink(rows[k], window.columns.begin + column, values[k]);
      }
    }
  }

 private:
  static Index lengthOf(const Hdf5Dataset& list) {
    if (list.extents().size() != 1) refuse("'jc', 'ir' and 'data' must each have one index");
    return list.extents()[0];
  }

  Hdf5Dataset starts_;
  std::unique_ptr<Hdf5Dataset> rows_, values_;
  Shape shape_;
};

std::vector<std::string> memberNames(hid_t group) {
  std::vector<std::string> names;
  const auto keep = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  checkHdf5(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names));
  return names;
}

}  // namespace

std::unique_ptr<MatrixFile> openHdf5(const std::string& path, const std::string& asked, const OpenOptions& options) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  // HDF5 keeps the file open for as long as one of its datasets is.
  const Hdf5Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  const size_t leaf = asked.rfind('/') + 1;  // 0 if there is no group in the name
  const Hdf5Id group(H5Gopen2(file, ("/" + asked.substr(0, leaf)).c_str(), H5P_DEFAULT));
  const std::string name = chooseArray(memberNames(group), asked.substr(leaf), options.usual_name);

  if (H5Iget_type(Hdf5Id(H5Oopen(group, name.c_str(), H5P_DEFAULT))) == H5I_GROUP) {
    const Hdf5Id sparse(H5Gopen2(group, name.c_str(), H5P_DEFAULT));
    if (!hasAttribute(sparse, "MATLAB_sparse")) refuse(excerpt(name), " is a group: write file:group/name");
    return std::make_unique<CompressedColumns>(sparse);
  }
  Hdf5Dataset dataset(group, name);
  const bool column_major =
      options.hdf5_column_major || hasAttribute(dataset.id(), "MATLAB_class") || hasAttribute(dataset.id(), "complex");
  return std::make_unique<DenseDataset>(std::move(dataset), column_major);
}
#else
std::unique_ptr<MatrixFile> openHdf5(const std::string&, const std::string&, const OpenOptions&) {
  refuse("this is an HDF5 file, and slepc-gamma was built on a PETSc without HDF5");
}
#endif

}  // namespace slepcgamma::tools
