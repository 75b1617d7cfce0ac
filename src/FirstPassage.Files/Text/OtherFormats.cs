using System.Text;

namespace FirstPassage.Files.Text;

/// <summary>Recognises files that are not text by their first bytes, so that a refusal can name them.</summary>
internal static class OtherFormats
{
    private const string Export = "Export the columns as CSV, Parquet or .npy.";
    private const string FromR = "an R data file. Load it in R, and save the columns with write.csv.";
    private const string FromMathematica = "Load it in Mathematica, and Export the list as CSV or .wl.";

    private static readonly (string Start, string Description)[] Signatures =
    [
        ("\u0093NUMPY", "a NumPy array, which can hold a table or samples but not this. Check the name."),
        ("PAR1", "a Parquet file, which can hold a table or samples but not this. Check the name."),
        ("PK\u0003\u0004", "a workbook or an archive, not text. Save the sheet as CSV, or unpack it."),
        ("\u00D0\u00CF\u0011\u00E0", "a workbook, not text. Save the sheet as CSV."),
        ("\u001F\u008B", "compressed. Unpack it with gunzip."),
        ("BZh91AY", "compressed. Unpack it with bunzip2."),
        ("\u00FD7zXZ", "compressed. Unpack it with unxz."),
        ("(\u00B5/\u00FD", "compressed. Unpack it with unzstd."),
        ("\u0089HDF", $"an HDF5 file, which is not read. {Export}"),
        ("CDF\u0001", $"a NetCDF file, which is not read. {Export}"),
        ("CDF\u0002", $"a NetCDF file, which is not read. {Export}"),
        ("ARROW1", $"an Arrow or Feather file, which is not read. {Export}"),
        ("MATLAB 5.0 MAT", $"a MATLAB file, which is not read. {Export}"),
        ("MATLAB 7.3 MAT", $"a MATLAB file, which is not read. {Export}"),
        ("SIMPLE  =", $"a FITS file, which is not read. {Export}"),
        ("root\0", $"a ROOT file, which is not read. {Export}"),
        ("SQLite format 3", $"an SQLite database, which is not read. {Export}"),
        ("\u0080\u0002", $"a Python pickle, which is not read. {Export}"),
        ("\u0080\u0003", $"a Python pickle, which is not read. {Export}"),
        ("\u0080\u0004", $"a Python pickle, which is not read. {Export}"),
        ("\u0080\u0005", $"a Python pickle, which is not read. {Export}"),
        ("RDX2\n", FromR),
        ("RDX3\n", FromR),
        ("X\n\0\0\0", FromR),
        ("(*This is a Mathematica binary", $"a Mathematica .mx file. {FromMathematica}"),
        ("(*This is a Wolfram Language binary", $"a Mathematica .mx file. {FromMathematica}"),
        ("(* Content-type: application/", $"a Mathematica notebook. {FromMathematica}"),
    ];

    // Enough for a signature, and for the name of the first member of an archive.
    private const int HeadBytes = 256;

    /// <summary>What the file is and what to do about it, to follow "PATH is"; null if it may be text.</summary>
    public static string? Describe(string path, ReadOnlySpan<byte> head)
    {
        var start = Encoding.Latin1.GetString(head[..Math.Min(head.Length, HeadBytes)]);
        var found = Array.Find(Signatures, each => start.StartsWith(each.Start, StringComparison.Ordinal));

        // These two are wrapped in a general format: R compresses what it saves, and NumPy zips its arrays.
        return found.Description is null ? null
            : Path.GetExtension(path).ToUpperInvariant() is ".RDS" or ".RDA" or ".RDATA" ? FromR
            : start is ['P', 'K', ..] && start.Contains(".npy", StringComparison.Ordinal)
            ? "a NumPy archive (.npz), which is not read. Unzip it, or save one array with numpy.save."
            : found.Description;
    }
}
