using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Files;

/// <summary>Saves and reads densities and samples, in the files that the command uses.</summary>
public static class ResultFile
{
    /// <summary>The density of a saved result.</summary>
    /// <param name="path">A <c>result.json</c>, or the folder that holds one.</param>
    /// <exception cref="InputException">The file is missing, damaged, or from a newer version.</exception>
    public static Density Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return ResultJson.Read(path).Density;
    }

    /// <summary>
    /// Writes <c>result.json</c> and <c>density.csv</c>. They hold the density alone: to keep the problem and the
    /// means to go on, use <see cref="ResumableRun"/>.
    /// </summary>
    /// <param name="folder">The folder, which is made if need be.</param>
    /// <param name="density">The density.</param>
    /// <param name="overwrite">Whether to replace a result that is there.</param>
    /// <exception cref="InputException">The folder holds a result, is in use, or cannot be written.</exception>
    public static void Save(string folder, Density density, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(folder);
        ArgumentNullException.ThrowIfNull(density);
        if (density.Bins is not [var first, ..])
        {
            throw new InputException("A density with no bins cannot be saved.");
        }

        var options = new RunOptions
        {
            Edges = [first.Low, .. density.Bins.Select(bin => bin.High)],
            Estimator = density.Estimator,
            Paths = density.Paths > 0 ? density.Paths : null,
        };
        using var claim = ResultFolder.Take(folder, overwrite);
        ResultFolder.Write(folder, new(density, options, ProblemJson: null));
    }

    /// <summary>The paths in a file of samples, read as they are enumerated, so that memory does not grow.</summary>
    /// <param name="path">The folder of a run that saved samples, or a table as text, <c>.npy</c> or Parquet.</param>
    /// <exception cref="InputException">
    /// The file is missing or damaged, or does not name its columns where there is a doubt about them.
    /// </exception>
    public static IEnumerable<Sample> ReadSamples(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        var file = SampleFile.Open(path);

        // There is no result here that could carry a warning, so nothing is assumed.
        return file.Warnings is [var assumed, ..] ? throw new InputException(assumed.Message) :
            from block in file.Blocks()
            from sample in Sample.AllOf(block)
            select sample;
    }
}
