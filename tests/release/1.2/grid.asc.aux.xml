<PAMDataset>
  <Metadata>
    <MDI key="AREA_OR_POINT">Area</MDI>
    <MDI key="SCATGRID_METHOD">tin</MDI>
    <MDI key="SCATGRID_OPTIONS">--method tin</MDI>
    <MDI key="SCATGRID_REGISTRATION">cell</MDI>
    <MDI key="TIFFTAG_SOFTWARE">scatgrid 1.2.0</MDI>
  </Metadata>
  <PAMRasterBand band="1">
    <Description>z</Description>
  </PAMRasterBand>
</PAMDataset>
