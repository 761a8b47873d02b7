<PAMDataset>
  <PAMRasterBand band="1">
    <Description>soil</Description>
    <CategoryNames>
      <Category></Category>
      <Category>clay</Category>
      <Category>sand</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
