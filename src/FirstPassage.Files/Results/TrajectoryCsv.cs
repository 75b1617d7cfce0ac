using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>Writes <c>trajectories.csv</c>: a row for each point of each path.</summary>
internal static class TrajectoryCsv
{
    public const string FileName = "trajectories.csv";

    private static readonly string[] Columns = ["path", "bin", "exit", "log_weight", "log10_probability", "t"];

    public static void Write(Stream stream, string[] variables, IEnumerable<Trajectory> paths)
    {
        // One variable may be called what another column is.
        var clashes = variables.Intersect(Columns).Any();
        using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine(string.Join(',', Columns.Concat(variables.Select(name => clashes ? $"state_{name}" : name))));
        foreach (var (index, path) in paths.Index())
        {
            var whole = Cells([index, path.Bin, path.Exit, path.LogWeight, path.Log10Probability]);
            foreach (var (time, state) in path.Times.Zip(path.States))
            {
                writer.WriteLine($"{whole},{Cells(state.Prepend(time))}");
            }
        }
    }

    private static string Cells(IEnumerable<double> numbers) => string.Join(',', numbers.Select(Csv.Number));
}
