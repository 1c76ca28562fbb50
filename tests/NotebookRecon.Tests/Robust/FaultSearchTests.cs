using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon.Tests;

public class FaultSearchTests
{
    private const int Count = 12;

    [Theory]
    [InlineData(0)]
    [InlineData(1e-3)]
    public void No_single_move_improves_on_the_set_that_is_found(double ridge)
    {
        var set = new FaultSet();
        for (int seed = 0; seed < 40; seed++)
        {
            Matrix<double> signatures = Matrix<double>.Build.Random(8, Count, seed);
            Vector<double> residuals = Vector<double>.Build.Random(8, seed + 100) + 9 * signatures.Column(2) - 7 * signatures.Column(5) + 5 * signatures.Column(9);
            var evidence = new DenseEvidence(signatures, residuals, ridge);
            set.Reset(evidence);
            FaultSearch.Improve(set, evidence);

            Assert.Equal(evidence.Objective([.. set.Members]), set.Objective, 1e-6);
            foreach (int leaving in set.Members.Append(-1))
            {
                foreach (int entering in Enumerable.Range(-1, Count + 1).Except(set.Members))
                    Assert.True(evidence.Objective([.. set.Members.Append(entering).Where(j => j >= 0 && j != leaving)]) > set.Objective - 1e-5);
            }
        }
    }

    private sealed class DenseEvidence(Matrix<double> signatures, Vector<double> residuals, double ridge) : FaultEvidence
    {
        private readonly Matrix<double> gram = signatures.TransposeThisAndMultiply(signatures);
        private readonly double[] scores = signatures.TransposeThisAndMultiply(residuals).ToArray();

        public override ReadOnlySpan<double> Scores => scores;

        public override ReadOnlySpan<double> Information => gram.Diagonal().ToArray();

        public override ReadOnlySpan<double> Column(int fault) => gram.Column(fault).ToArray();

        public override double Price(int fault) => 9;

        public override double Ridge(int fault) => ridge;

        public double Objective(int[] faults)
        {
            if (faults.Length == 0)
                return 0;
            Vector<double> d = Vector<double>.Build.Dense(faults.Length, i => scores[faults[i]]);
            Matrix<double> w = Matrix<double>.Build.Dense(faults.Length, faults.Length, (i, j) => gram[faults[i], faults[j]] + (i == j ? ridge : 0));
            return 9 * faults.Length - d * w.Solve(d);
        }
    }
}
