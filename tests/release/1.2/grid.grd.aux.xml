<PAMDataset>
  <SRS dataAxisToSRSAxisMapping="1,2">PROJCS["WGS 84 / UTM zone 33N",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4326"]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",15],PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],PARAMETER["false_northing",0],UNIT["metre",1,AUTHORITY["EPSG","9001"]],AXIS["Easting",EAST],AXIS["Northing",NORTH],AUTHORITY["EPSG","32633"]]</SRS>
  <Metadata>
    <MDI key="AREA_OR_POINT">Area</MDI>
    <MDI key="SCATGRID_METHOD">tin</MDI>
    <MDI key="SCATGRID_OPTIONS">--method tin</MDI>
    <MDI key="SCATGRID_REGISTRATION">cell</MDI>
    <MDI key="TIFFTAG_SOFTWARE">scatgrid 1.2.0</MDI>
  </Metadata>
  <PAMRasterBand band="1">
    <Description>z</Description>
    <ColorInterp>Gray</ColorInterp>
  </PAMRasterBand>
</PAMDataset>
